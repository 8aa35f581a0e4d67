version: v2
lint:
  use:
    - STANDARD
  # Google's own files (Apache 2.0), here so that stubs can be made from this folder alone.
  ignore:
    - google
breaking:
  use:
    - FILE
