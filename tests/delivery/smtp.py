"""Just enough of a mail server, on the loopback address."""

import email
import email.policy
import socketserver
import threading


class _Conversation(socketserver.StreamRequestHandler):
    def say(self, reply):
        self.wfile.write(reply + b"\r\n")

    def handle(self):
        server = self.server
        server.connections += 1
        self.say(b"421 closed" if server.is_down else b"220 ready")
        recipients = []
        while not server.is_down and (line := self.rfile.readline()):
            verb = line[:4].upper()
            if verb == b"RCPT":
                recipients.append(line.decode().split("<")[1].split(">")[0])
                self.say(b"550 unknown" if recipients[-1] in server.unknown else b"250 ok")
            elif verb == b"DATA":
                self.say(b"354 go on")
                data = b"".join(iter(self.rfile.readline, b".\r\n"))
                message = email.message_from_bytes(data, policy=email.policy.default)
                server.received.append((recipients, message))
                if server.hangs_up:
                    return
                self.say(b"250 taken")
            elif verb == b"QUIT":
                self.say(b"221 bye")
                return
            else:
                self.say(b"250 ok")


class MailServer(socketserver.TCPServer):
    def __init__(self, port=0):
        super().__init__(("127.0.0.1", port), _Conversation)
        self.received, self.unknown, self.connections = [], set(), 0
        self.is_down = self.hangs_up = False
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    @property
    def addresses(self):
        return sorted(address for recipients, _ in self.received for address in recipients)
