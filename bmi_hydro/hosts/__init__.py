"""Adapters to other frameworks. Each module has a class per installed component, such as `ngen.mordor_sd`."""
