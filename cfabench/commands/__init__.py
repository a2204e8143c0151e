"""The subcommands of `cfabench`. Each has `add_arguments(parser)` and `run(arguments)`."""
