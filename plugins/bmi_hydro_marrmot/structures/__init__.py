"""The 47 structures, numbered as in MARRMoT."""
