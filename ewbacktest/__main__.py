from ewbacktest.cli import main

main()
