site_name: bmi-hydro
site_description: Published hydrological models as fast BMI components
theme: {name: readthedocs, highlightjs: false}
hooks: [scripts/docs_hook.py]
use_directory_urls: false
not_in_nav: /models/marrmot/*
validation: {omitted_files: warn, anchors: warn, unrecognized_links: warn}
nav:
  - index.md
  - Guides:
      - your-catchment.md
      - input-files.md
      - coupling.md
      - sim-chain.md
      - basin-setup.md
      - calibration.md
      - combining.md
      - studies.md
      - rapid.md
      - hosts.md
  - Models:
      - models/mordor.md
      - models/mordor-v0.md
      - models/gr.md
      - models/marrmot.md
      - models/simpleflood.md
      - models/isba.md
      - models/meteo.md
      - models/modcou.md
      - models/routing.md
  - Extending:
      - plugins.md
      - custom-structure.md
      - kernels.md
      - architecture.md
  - Reference:
      - config.md
      - api.md
      - validation.md
      - performance.md
