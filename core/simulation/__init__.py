"""A simulated city whose true concentrations are known, to check the methods against."""

from core.simulation.city import City, simulate_city

__all__ = ["City", "simulate_city"]
