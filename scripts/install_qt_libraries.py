"""Install the system libraries that Qt lacks, or print the line that does."""

import os
import shutil
import subprocess
import sys

from gwgbm_gui.gui.desktop.display import install_command


def main() -> None:
    if not (command := install_command()):
        return
    sudo = [] if os.geteuid() == 0 else ["sudo", "--non-interactive"]
    if all(shutil.which(program) for program in (command[0], *sudo[:1])):
        print(f"Installing Qt's system libraries: {' '.join(command[3:])}", file=sys.stderr)
        quiet = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
        steps = [["apt-get", "update"], command] if command[0] == "apt-get" else [command]
        for step in steps:
            subprocess.run([*sudo, *step], env=quiet, stdout=subprocess.DEVNULL, check=False)
    if command := install_command():
        print(f"Qt lacks system libraries. Run: sudo {' '.join(command)}", file=sys.stderr)


if __name__ == "__main__":
    main()
