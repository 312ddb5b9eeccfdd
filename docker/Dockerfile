# From the project's root: docker build -f docker/Dockerfile -t weldsim .
FROM python:3.12-slim-bookworm

COPY scripts/system.sh /opt/weldsim/scripts/
RUN bash /opt/weldsim/scripts/system.sh graphics && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml constraints.txt README.md LICENSE /opt/weldsim/
COPY weldsim /opt/weldsim/weldsim
COPY cases /opt/weldsim/cases
RUN pip install --no-cache-dir -c /opt/weldsim/constraints.txt /opt/weldsim

# Kernels are compiled at first use, for the processor that runs them, in a place that any user may write to.
ENV NUMBA_CACHE_DIR=/tmp/numba MPLCONFIGDIR=/tmp/matplotlib
RUN useradd --create-home weldsim && install -d -o weldsim /data
USER weldsim
WORKDIR /data
CMD ["mpirun", "-n", "2", "weldsim", "run", "/opt/weldsim/cases/cts_weld.toml", "-o", "cts_weld"]
