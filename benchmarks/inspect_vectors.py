"""Count packed and scalar arithmetic in the machine code of the main kernels, compiled for AVX2.

`python -m benchmarks.inspect_vectors`. It needs an x86-64 processor with AVX2 or better.
"""

import gc
import os
import re
import tempfile
from pathlib import Path

AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}
ARITHMETIC = r"\bv(?:add|sub|mul|div|sqrt|fn?m(?:add|sub)\d+)"
KERNELS = re.compile(r"bmi_hydro_\w+\.(\w+\.advance|engine\.kernel\.implicit_euler|flow\._iterate)(_[0-9a-f]+)?")


def run_models(folder: Path) -> None:
    import bmi_hydro as bh

    from . import bench_routing as rivers

    for scheme in (rivers.Muskingum, rivers.KinematicWave, rivers.MuskingumCungeTodini):
        rivers.routing(rivers.router(scheme, rivers.random_river(10_000)))()
    configs = Path(__file__).parents[1] / "configs"
    forcing = bh.read(configs / "data" / "fulda.csv", area_km2=2976.41)
    forcing["pet"] = bh.simulate("pet_oudin", forcing, latitude=50.8).pet
    for model, settings in {"mordor_sd": {"latitude": 50.8}, "marrmot_hymod": {}, "simpleflood": {}}.items():
        bh.calibrate(model, forcing, forcing.runoff, period=("1980", "1980"), runs=128, area_km2=2976.41, **settings)
    bh.run(configs / "sim.yaml", output=folder / "sim.nc")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        # numba reads these at import, and cannot show code that it loaded from a cache.
        os.environ.update(AVX2, NUMBA_CACHE_DIR=folder)
        from numba.core.dispatcher import Dispatcher

        run_models(Path(folder))
        print("| Function | Packed, 256 bits | Scalar |\n|---|---|---|")
        for function in [item for item in gc.get_objects() if issubclass(type(item), Dispatcher)]:
            name = f"{function.py_func.__module__}.{function.py_func.__name__}"
            for signature in function.signatures:
                if KERNELS.fullmatch(name) and getattr(signature[0], "width", None) != 1:
                    code = function.inspect_asm(signature)
                    packed, scalar = (len(re.findall(ARITHMETIC + form, code)) for form in (r"pd\s.*%ymm", r"sd\s"))
                    print(f"| `{name}` | {packed} | {scalar} |")


if __name__ == "__main__":
    main()
