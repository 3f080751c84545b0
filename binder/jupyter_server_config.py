from ecglab.course.servers import prepare

get_config().merge(prepare())  # noqa: F821 (Jupyter provides it)
