FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PORTAL_DATA_DIR=/data

COPY requirements.txt /source/
RUN pip install -r /source/requirements.txt

COPY . /source/
RUN pip install --no-deps /source \
    && useradd --uid 10001 --create-home portal \
    && install -d -o portal -g portal -m 700 /data

USER portal
WORKDIR /data
EXPOSE 8000
CMD ["community-portal", "serve", "--host", "0.0.0.0", "--port", "8000"]
