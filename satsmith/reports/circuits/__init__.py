"""What the circuit commands print and draw."""

from typing import Any

from satsmith.reports.report import Report


def decode_report(result: Any) -> Report:
    from satsmith.drivers.circuits.atpg import AtpgResult
    from satsmith.reports.circuits.diagnosis import diagnose_report
    from satsmith.reports.circuits.testing import atpg_report

    return atpg_report(result) if isinstance(result, AtpgResult) else diagnose_report(result)
