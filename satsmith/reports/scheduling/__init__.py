"""Schedules as a table, JSON, CSV and a Gantt chart."""

from satsmith.reports.scheduling.text import schedule_report as decode_report

__all__ = ["decode_report"]
