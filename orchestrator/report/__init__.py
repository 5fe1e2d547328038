"""A run's report: one HTML file that needs nothing else."""

from orchestrator.report.details import collect
from orchestrator.report.page import write_report

__all__ = ["collect", "write_report"]
