import typer

from regional.cli import main
from regional.shadowing import look_past_working_folder

for problem in look_past_working_folder():
    typer.echo(f"{problem} This command goes on without it, but `import regional` here cannot.", err=True)
main()
