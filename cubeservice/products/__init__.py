"""The one registry of derived cubes, which the catalog, the command line and the service all offer."""

from cubeservice.errors import choose
from cubeservice.products import conversion, toolbox
from cubeservice.products.registry import Parameter, Product

__all__ = ["PRODUCTS", "Parameter", "Product", "get_product"]

PRODUCTS: dict[str, Product] = {
    product.name: product for product in (*conversion.PRODUCTS, *toolbox.PRODUCTS)
}


def get_product(name: str) -> Product:
    """The product of that name, or an error that lists them."""
    return PRODUCTS[choose("product", name, PRODUCTS)]
