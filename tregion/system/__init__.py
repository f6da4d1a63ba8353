"""What the library asks of the machine: its limits, its clock, and folders of its own."""
