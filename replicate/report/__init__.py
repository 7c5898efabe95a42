"""Results in; Markdown, HTML, JSON and JUnit out. The tables' columns are in columns.py."""
