import os
import secrets
import signal
import subprocess

from islands.objectives.sweep import end_processes


def test_a_process_is_ended_even_while_it_starts_another_program():
    marker = f"ISLANDS_WATCHED_{secrets.token_hex(8)}"
    command = [*["env"] * 100, "sleep", "600"]  # each replaces itself by the next
    for _ in range(30):
        with subprocess.Popen(command, env=os.environ | {marker: "1"}) as process:
            end_processes(marker, None)
            process.terminate()
        assert process.returncode == -signal.SIGKILL
