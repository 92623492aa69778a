"""report.html: the results as one page that works offline. Internal."""

from levelize.report.study import REPORT_FILE, TABLES_READ, is_current, write_report

__all__ = ["REPORT_FILE", "TABLES_READ", "is_current", "write_report"]
