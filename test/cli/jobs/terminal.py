"""Runs a command on a pseudo-terminal: terminal.py ANSWERS COMMAND...

ANSWERS is a JSON list, of which one is typed at each question. Prints what the terminal showed.
"""

import json
import os
import pty
import sys

answers = json.loads(sys.argv[1])
pid, terminal = pty.fork()
if pid == 0:
    os.execvp(sys.argv[2], sys.argv[2:])

shown = b""
typed = 0
while True:
    try:
        chunk = os.read(terminal, 4096)
    except OSError:
        break
    if not chunk:
        break
    shown += chunk
    if typed < min(shown.count(b"Which device"), len(answers)):
        os.write(terminal, answers[typed].encode())
        typed += 1

status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
print(json.dumps({"status": status, "shown": shown.decode().replace("\r\n", "\n")}))
