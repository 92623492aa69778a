"""The transition plan: which plants run, renew, switch, close or get built when all compete, and at what prices."""

from levelize.errors import PlanError
from levelize.plan.api import Plan, solve

__all__ = ["Plan", "PlanError", "solve"]
