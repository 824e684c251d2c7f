"""Adds the program's folder to the user's PATH, or removes it. NSIS would cut a PATH off at 1,024 characters.

python -m user_path add|remove FOLDER
"""

import sys
import winreg


def main(action: str, folder: str) -> None:
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, "Environment") as key:
        try:
            path, kind = winreg.QueryValueEx(key, "Path")
        except FileNotFoundError:
            path, kind = "", winreg.REG_EXPAND_SZ
        entries = [entry for entry in path.split(";") if entry.casefold() != folder.casefold()] if path else []
        winreg.SetValueEx(key, "Path", 0, kind, ";".join([*entries, folder] if action == "add" else entries))


if __name__ == "__main__":
    main(*sys.argv[1:])
