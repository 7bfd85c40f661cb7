from pourwatch.cli import main

main()
