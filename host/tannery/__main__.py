from tannery.cli import main

main()
