from mgmdb.cli import main

main()
