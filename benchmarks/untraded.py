"""The command with the test for traded arbitrage switched off, to show what that test costs."""

from unittest.mock import patch

from tenorhouse._cli import main

if __name__ == "__main__":
    with patch("tasks.compute.curve_tables._traded", lambda *_: {}):
        main()
