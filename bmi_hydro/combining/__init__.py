"""Several models as one: in series, as "cemaneige+gr6j", or as their mean, as "mean(mordor_sd, marrmot_hbv)"."""

from .names import is_combination, model_named, with_provider

__all__ = ["is_combination", "model_named", "with_provider"]
