"""POST /backend/redeem"""

from phoneconfirm.api.endpoints import ENDPOINTS
from phoneconfirm.aws.frames import api_handler
from phoneconfirm.aws.home import LambdaHome

core = LambdaHome().core()
handler = api_handler(ENDPOINTS["redeem"], core)
