"""The built-in metrics. docs/metrics.md defines them."""

from . import of_attitude, of_errors, of_innovations
from .metric import SampledMetric

STEADY = ("j2", "jinf", "j2_bound")
SAMPLED = {
    "rmse": SampledMetric(of_errors.rmse, "states", needs_truth=True, takes_definitions=True),
    "divergence_rate": SampledMetric(of_errors.divergence_rate, None, interval="wilson"),
    "bias": SampledMetric(of_errors.bias, "states", needs_truth=True, takes_definitions=True),
    "max_error": SampledMetric(of_errors.max_error, "states", needs_truth=True, interval=None, takes_definitions=True),
    "settling_time": SampledMetric(
        of_errors.settling_time, "states", needs_truth=True, shown="on request", takes_definitions=True
    ),
    "attitude_rmse": SampledMetric(of_attitude.attitude_rmse, "quaternions", needs_truth=True),
    "heading_rmse": SampledMetric(of_attitude.heading_rmse, "quaternions", needs_truth=True),
    "tilt_rmse": SampledMetric(of_attitude.tilt_rmse, "quaternions", needs_truth=True),
    "nees": SampledMetric(of_errors.nees, "states", needs_truth=True),
    "nees_error": SampledMetric(of_errors.nees, "states", True, "log distance", shown="on request"),
    "nll": SampledMetric(of_innovations.nll, "outputs", signed=True),
    "mean_nll": SampledMetric(of_innovations.mean_nll, "outputs", signed=True),
    "robust_nll": SampledMetric(of_innovations.robust_nll, "outputs", signed=True, shown="with a gate"),
    "nis": SampledMetric(of_innovations.nis, "outputs"),
    "nis_error": SampledMetric(of_innovations.nis, "outputs", interval="log distance", shown="on request"),
    "innovation_rms": SampledMetric(of_innovations.innovation_rms, "outputs"),
    "outage_rms": SampledMetric(of_innovations.innovation_rms, "outputs", needs_key="outages"),
    "prediction_rms": SampledMetric(of_innovations.innovation_rms, "outputs", needs_key="horizon"),
    "whiteness": SampledMetric(of_innovations.whiteness, "outputs"),
    "roughness": SampledMetric(of_innovations.roughness, "states"),
    "rejection_rate": SampledMetric(of_innovations.rejection_rate, "outputs", shown="with a gate"),
    "longest_streak": SampledMetric(of_innovations.longest_streak, "outputs", interval=None, shown="with a gate"),
}
