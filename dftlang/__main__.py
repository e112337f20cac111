from dftlang.cli.main import run

run()
