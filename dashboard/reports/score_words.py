"""The scores' headings, formats and meanings, the same on screen and in the terminal."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Words:
    """``plain`` heads a column on screen and ``short`` one in the terminal."""

    plain: str
    short: str
    form: str
    meaning: str


SCORES = {
    "rmse": Words(
        "Typical error",
        "RMSE",
        "{:.2f}",
        "How far predictions lie from readings, in µg/m³; large misses count extra (RMSE).",
    ),
    "mae": Words("Average miss", "MAE", "{:.2f}", "The plain average of the misses (MAE)."),
    "bias": Words("Bias", "bias", "{:+z.2f}", "Above zero, the method predicts too high."),
    "correlation": Words(
        "Correlation", "r", "{:.2f}", "1 means that predictions rise and fall with the readings."
    ),
    "crps": Words(
        "Error with uncertainty",
        "CRPS",
        "{:.2f}",
        "Rewards being close and being honest about the doubt, in µg/m³ (CRPS).",
    ),
    "coverage": Words(
        "Inside 90% band",
        "in 90%",
        "{:.1%}",
        "The readings inside the predicted band. Well under 90%, the method is overconfident.",
    ),
    "brier": Words(
        "Error of risk",
        "Brier",
        "{:.4f}",
        "How well the chance of passing the threshold is judged; 0 is perfect (Brier score).",
    ),
    "mqi": Words(
        "Quality indicator",
        "MQI",
        "{:.2f}",
        "The error against the monitors' own uncertainty. The objective is at most 1 (FAIRMODE).",
    ),
}
