"""What ``samples`` prints."""

from satsmith.reports.report import Report, counted


def samples_report(files: list[str], folder: str) -> Report:
    line = f"{counted(len(files), 'sample file')} in {folder}\n"
    return Report(lambda: {"files": files}, lambda quiet: "" if quiet else line)
