from ecglab.course.servers import settings

get_config().merge(settings())  # noqa: F821 (Jupyter provides it)
