"""Where each released name now is. Only a name that is not found brings this module in."""

from phoneconfirm._released import Table

TABLE = Table("phoneconfirm_desk", modules={}, names={})
