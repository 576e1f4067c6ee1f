"""The `consentdash` command, with its clock set back by SECONDS_BACK."""

import os
import time

import time_machine

from consentdash.cli import main

time_machine.travel(time.time() - float(os.environ["SECONDS_BACK"])).start()
main()
