"""Work made of several fits: choosing the dimension, and held-out scores."""
