import pytest
import xarray as xr


@pytest.fixture
def saved(tmp_path):
    """Write a dataset, a DataFrame, lines, text or bytes to a file, and return its path."""

    def save(content, name=None, **options):
        path = tmp_path / (name or ("model.nc" if isinstance(content, xr.Dataset) else "model.txt"))
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, xr.Dataset):
            content.to_netcdf(path, **options)
        elif hasattr(content, "to_csv"):
            content.to_csv(path, index=False, **options)
        else:
            text = "\n".join(content) + "\n" if isinstance(content, list) else content
            path.write_bytes(
                text if isinstance(text, bytes) else text.encode(options.get("encoding", "utf-8"))
            )
        return path

    return save
