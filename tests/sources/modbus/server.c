/* A libmodbus server for one client. It prints its port, or "ready" if it is given a serial port. */
#include <arpa/inet.h>
#include <modbus.h>
#include <stdio.h>

int main(int argc, char **argv) {
    modbus_t *bus = argc > 1 ? modbus_new_rtu(argv[1], 115200, 'N', 8, 1) : modbus_new_tcp("127.0.0.1", 0);
    modbus_mapping_t *map = modbus_mapping_new(10, 10, 4, 1);
    uint8_t request[MODBUS_MAX_ADU_LENGTH];
    int length;

    map->tab_bits[9] = 1;
    map->tab_input_bits[1] = 1;
    map->tab_input_registers[0] = (uint16_t)-125;
    map->tab_registers[0] = 0x47F1;
    map->tab_registers[1] = 0x2000;
    MODBUS_SET_INT32_TO_INT16(map->tab_registers, 2, 70000);

    if (argc > 1) {
        if (modbus_set_slave(bus, 1) < 0 || modbus_connect(bus) < 0) return 1;
        puts("ready");
        fflush(stdout);
    } else {
        struct sockaddr_in address;
        socklen_t size = sizeof address;
        int listener = modbus_tcp_listen(bus, 1);
        if (listener < 0 || getsockname(listener, (struct sockaddr *)&address, &size) < 0) return 1;
        printf("%d\n", ntohs(address.sin_port));
        fflush(stdout);
        modbus_tcp_accept(bus, &listener);
    }
    while ((length = modbus_receive(bus, request)) >= 0)
        if (length > 0) modbus_reply(bus, request, length, map);
    return 0;
}
