from musterd.cli.main import main

main()
