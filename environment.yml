# From the project's folder: conda env create -f environment.yml. Binder reads this file too.
name: dcckp
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12
  - charset-normalizer>=3.4
  - cloudpickle>=3
  - ipykernel>=6.17.1
  - ipython>=7.34
  - ipywidgets>=7.7.1
  - jinja2>=3.1.6
  - joblib>=1.4
  - jupyter_client>=7.4.9
  - jupyterlab>=4
  - llvmlite>=0.43
  - matplotlib-base>=3.8
  - nbformat>=5.10
  - numba>=0.60,<0.69
  - numpy>=1.26
  - openpyxl>=3.1
  - pandas>=2.2.2
  - papermill>=2.6
  - platformdirs>=4
  - plotly>=6.1
  - pydantic>=2.7
  - pylatexenc>=2.10
  - pyyaml>=6
  - scipy>=1.14
  - seaborn>=0.13.2
  - statsmodels>=0.14.2
  - sympy>=1.12
  - tqdm>=4.66
  - pip
  - pip:
      - moocore>=0.3.2
      - scikit-posthocs>=0.17
      - -e .
