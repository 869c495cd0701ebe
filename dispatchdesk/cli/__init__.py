"""The `dispatchdesk` command line, built on Typer.

`main` registers the commands, which the other modules define. `options` and `table_options` hold
the shared arguments, and `output` does the printing. Each command imports what it needs inside its
function, so that `--help` is quick.
"""
