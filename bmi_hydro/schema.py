"""The JSON Schema of configs, for editors."""

from typing import Any

from .calibration.spec import CalibrationSpec
from .coupling import ChainConfig


def config_schema() -> dict[str, Any]:
    schema, calibration = ChainConfig.model_json_schema(), CalibrationSpec.model_json_schema()
    schema["$defs"] |= calibration.pop("$defs")
    schema["properties"]["calibration"] = calibration
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "title": "bmi-hydro config"}
