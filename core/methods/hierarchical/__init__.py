"""The default method: a lasting level and a passing anomaly, both kriged with site features."""

from core.methods.hierarchical.method import Hierarchical

__all__ = ["Hierarchical"]
