"""A few groups of rows and of columns, from the posterior mean of their outcome probabilities."""

from co3.posterior.groups.absence import Absence
from co3.posterior.groups.finder import GroupFinder
from co3.posterior.groups.result import Groups
from co3.posterior.groups.settling import Settling
from co3.posterior.groups.side import SideGroups
from co3.posterior.groups.weights import weights_of

__all__ = ["Absence", "GroupFinder", "Groups", "Settling", "SideGroups", "weights_of"]
