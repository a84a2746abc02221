"""`python -m vrnet_app` is the `vrnet` command."""

from vrnet_app.cli.main import main

main()
