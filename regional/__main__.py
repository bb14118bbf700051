from regional.cli import main

main()
