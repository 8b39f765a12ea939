"""The sizes past which a request is refused. Each is checked on shapes, before a sample is read."""

from cubeservice.errors import LimitError

CACHE_MEGABYTES = 256
MOST_URL_BYTES = 16_384
MOST_REPLY_VALUES = 2_500_000
MOST_SAMPLES_READ = 250_000_000


def check_reply(values: int, advice: str) -> None:
    if values > MOST_REPLY_VALUES:
        raise LimitError(f"This needs {values:,} values, and the limit is {MOST_REPLY_VALUES:,}. {advice}")


def check_reading(samples: int) -> None:
    if samples > MOST_SAMPLES_READ:
        raise LimitError(
            f"This would read {samples:,} samples, and the limit is {MOST_SAMPLES_READ:,}. Ask for a smaller "
            "region, or have the entry stored with `cubeservice materialize`."
        )
