"""How tables, figures and pages are drawn and written to files."""
