"""Add a user to the server's file of passwords, or change their password.

The file holds a hash, never the password. The password is asked for twice, or read as one line
from a pipe. Without a NAME, the passwords that the file has in clear text are hashed.
"""

import argparse
import getpass
import sys
from pathlib import Path

from core.errors import InputError

_SHORTEST = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="as for 'serve --basic-auth'")
    parser.add_argument("name", nargs="?", metavar="NAME", help="the user's name")


def run(args: argparse.Namespace) -> None:
    from dashboard.serving.passwords import hashed, is_hashed, read_passwords, write_passwords

    if args.name is None:
        users = read_passwords(args.file)
        clear = {name: hashed(text) for name, text in users.items() if not is_hashed(text)}
        write_passwords(args.file, users | clear)
        print(f"Hashed {len(clear)} of the {len(users)} password(s) in {args.file}.")
        return
    if not (name := args.name.strip()) or not name.isprintable() or name == "guest":
        raise InputError(f"{args.name!r} cannot be a user's name", "Choose another")
    users = read_passwords(args.file) if args.file.exists() else {}
    write_passwords(args.file, users | {name: hashed(_asked(name))})
    print(f"Changed the password of '{name}'." if name in users else f"Added '{name}'.")


def _asked(name: str) -> str:
    if not sys.stdin.isatty():
        password = sys.stdin.readline()
    elif (password := getpass.getpass(f"Password for {name}: ")) != getpass.getpass("Again: "):
        raise InputError("The two passwords differ", "Nothing was changed. Try again")
    if len(password.strip()) < _SHORTEST:
        raise InputError("The password is too short", f"Give at least {_SHORTEST} characters")
    return password
