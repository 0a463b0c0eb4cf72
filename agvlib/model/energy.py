"""Energy and CO2: Equations 1 and 2."""

from typing import Any

from agvlib.model.instance import Parameters

JOULES_PER_KWH = 3.6e6


def energy_kwh(parameters: Parameters, metres: Any, speed_m_s: Any, load_kg: Any = 0) -> Any:
    """Equation 1: the energy to drive some metres at one speed. Takes numbers or arrays."""
    rolling = parameters.alpha * (parameters.vehicle_mass_kg + load_kg)
    drag = parameters.beta * speed_m_s**2
    losses = parameters.discharge_factor * parameters.motor_factor
    return losses * (rolling + drag) * metres / JOULES_PER_KWH


def co2_kg(parameters: Parameters, kwh: Any) -> Any:
    """Equation 2: the CO2 emitted to put that energy back into a battery."""
    return parameters.charge_factor * parameters.co2_kg_per_kwh * kwh
