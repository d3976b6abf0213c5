"""The translations in community_portal/locale: finding the messages, and compiling them."""
