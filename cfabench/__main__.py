from cfabench.cli import main

main()
