"""A proxy on the loopback address that refuses every request. See check-startup.

It prints its port, and then the first line of each request.
"""

import socket


def main() -> None:
    with socket.create_server(("127.0.0.1", 0)) as server:
        print(server.getsockname()[1], flush=True)
        while True:
            connection, _ = server.accept()
            with connection:
                print(connection.recv(4096).decode("latin-1").partition("\r")[0], flush=True)
                connection.sendall(b"HTTP/1.1 503 Service Unavailable\r\n\r\n")


if __name__ == "__main__":
    main()
