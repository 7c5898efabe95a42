"""Results in; Markdown, HTML, JSON and JUnit out."""
