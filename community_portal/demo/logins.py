from typing import NamedTuple

PASSWORD = "sunny-demo"


class Login(NamedTuple):
    role: str
    email: str


MEMBER = Login("member", "member@example.org")
MANAGER = Login("manager", "manager@example.org")
ADMIN = Login("admin", "admin@example.org")
LOGINS = (MEMBER, MANAGER, ADMIN)
