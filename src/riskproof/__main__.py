from riskproof.cli.main import main

main()
