from qibench.cli.main import main

main()
