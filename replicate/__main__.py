"""`python -m replicate` is the `replicate` command."""

from replicate.cli.main import main

main()
