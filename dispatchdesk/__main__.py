from dispatchdesk.cli.main import main

main()
