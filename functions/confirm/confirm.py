"""POST /2/confirm"""

from phoneconfirm.api.endpoints import ENDPOINTS
from phoneconfirm.aws.frames import api_handler
from phoneconfirm.aws.home import LambdaHome

core = LambdaHome(starts_requests=True).core()
handler = api_handler(ENDPOINTS["confirm"], core)
