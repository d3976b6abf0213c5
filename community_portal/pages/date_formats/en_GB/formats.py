# 24 hours, like the charts, the prices and the log.
TIME_FORMAT = "H:i"
DATETIME_FORMAT = "j M Y, H:i"
