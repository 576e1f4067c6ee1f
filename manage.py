#!/usr/bin/env python3
from consentdash.cli import main

if __name__ == "__main__":
    main()
