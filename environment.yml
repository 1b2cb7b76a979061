# conda env create -f environment.yml && conda activate lensutil
name: lensutil
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - anywidget>=0.9.13
  - astropy>=6.1
  - filelock>=3.15
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - joblib>=1.4
  - jupyterlab>=4.2
  - llvmlite>=0.43
  - matplotlib>=3.9
  - msgspec>=0.19
  - nbformat>=5.10
  - numba>=0.60
  - numpy>=1.26
  - papermill>=2.6
  - pooch>=1.8
  - psutil>=5.9.4
  - scipy>=1.13
  - tqdm>=4.66
  - pip
  - pip:
      - --editable .[test]
