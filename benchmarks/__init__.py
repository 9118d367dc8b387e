"""Speed and accuracy. Each module's ``run`` returns its figures; docs/performance.md has them."""
