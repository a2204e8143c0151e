from cfabench.commands.cli import main

main()
