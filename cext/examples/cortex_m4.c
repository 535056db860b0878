/* Bare metal: a static arena, a profile in flash, and a telemetry packet for each scene.
 * `make cross-example` runs it under QEMU, where printf stands in for the radio. */
#include <stdio.h>

#include "onboard.h"
#include "profile.h" /* from `onboard export pan -o profile.h` */

#define WIDTH 512u
#define HEIGHT 128u
#define APID 100u

static uint8_t arena[ONBOARD_ARENA_BYTES(WIDTH, 1)];
static uint8_t line[WIDTH];

/* Stands in for the detector: a synthetic sea, with a bright sheet of cloud over its first columns. */
static void read_detector(uint32_t cloudy_columns)
{
    static uint32_t noise;
    for (uint32_t x = 0; x < WIDTH; x++) {
        const uint32_t depth = x < cloudy_columns ? cloudy_columns - x : 0;
        noise = noise * 1664525u + 1013904223u;
        line[x] = (uint8_t)(12u + (depth < 16u ? 10u * depth : 160u) + (noise >> 30));
    }
}

/* No error needs a path of its own: after any of them the report says `transmit`. */
static void screen_scene(onboard_engine *engine, uint32_t cloudy_columns, onboard_report *report)
{
    onboard_status status = ONBOARD_OK;
    for (uint32_t y = 0; y < HEIGHT && status >= 0; y++) {
        read_detector(cloudy_columns);
        status = onboard_push(engine, line, sizeof line, NULL);
        if (status == ONBOARD_OK) status = onboard_poll(engine, NULL, 0);
    }
    if (status >= 0) status = onboard_finish(engine);
    while (status == ONBOARD_OK) status = onboard_poll(engine, NULL, 0);
    (void)onboard_result(engine, report);
}

static void downlink(const onboard_report *report)
{
    uint8_t packet[ONBOARD_PACKET_BYTES];
    if (onboard_pack(report, APID, packet, sizeof packet) != ONBOARD_OK) return;
    printf("scene %lu: %s, %lu %% cloud, packet CRC %02x%02x\n", (unsigned long)report->scene,
           report->decision == ONBOARD_DISCARD ? "discard" : "transmit",
           (unsigned long)report->cloud_cover / ONBOARD_PERCENT, packet[sizeof packet - 2u],
           packet[sizeof packet - 1u]);
}

int main(void)
{
    onboard_config config;
    onboard_engine *engine;
    onboard_config_init(&config);
    config.profile = onboard_profile;
    config.profile_bytes = sizeof onboard_profile;
    config.width = WIDTH;
    config.scale_nano[0] = 4000000; /* a count is 0.004 reflectance */
    if (onboard_init(&engine, &config, arena, sizeof arena) != ONBOARD_OK) return 1;

    for (uint32_t cloudy_columns = 0; cloudy_columns < WIDTH; cloudy_columns += 400u) {
        onboard_report report;
        screen_scene(engine, cloudy_columns, &report);
        downlink(&report);
        if (report.reason == ONBOARD_FAULT || onboard_reset(engine) != ONBOARD_OK) return 1;
    }
    return 0;
}
