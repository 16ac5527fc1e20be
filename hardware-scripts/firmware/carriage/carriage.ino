// Firmware of the scanning carriage: Arduino Uno, Adafruit Motor Shield v2, two quadrature encoders, HC-SR04.
// The wiring and the line protocol are in docs/carriage.md. The host plans and estimates; this only drives, counts and pings.

#include <avr/wdt.h>
#include "Encoders.h"
#include "MotorShield.h"

const uint8_t TriggerPin = 7, EchoPin = 8;

// The motors stop when the host has been silent, or a driven wheel has stood still, for this many milliseconds.
const uint16_t HostTimeout = 500, StallTimeout = 400;

// Duty out of 4095: enough to keep turning, a calm cruise, and how it falls per count as the goal nears.
const int16_t CreepDuty = 700, CruiseDuty = 2000, DutyPerCount = 3, SteeringPerCount = 8;

enum State : char { Idle = 'I', Moving = 'M', Stalled = 'S', Abandoned = 'W' };

State state = Idle;
int32_t goal, skewAtStart;
int8_t direction;
Counts lastCounts;
uint32_t lastHeard, lastLeftTurn, lastRightTurn, lastControl, lastPing;

void stop(State reason) {
  brakeMotors();
  state = reason;
}

void send(const char *text) {
  uint8_t sum = 0;
  for (const char *at = text; *at; at++) sum ^= *at;
  char ending[5];
  snprintf(ending, sizeof ending, "*%02X\n", sum);
  Serial.print(text);
  Serial.print(ending);
}

// The round trip in microseconds, or 0. Echoes of the last ping are given 60 ms to die away.
uint32_t ping() {
  while (millis() - lastPing < 60) wdt_reset();
  lastPing = millis();
  digitalWrite(TriggerPin, HIGH);
  delayMicroseconds(10);
  digitalWrite(TriggerPin, LOW);
  return pulseIn(EchoPin, HIGH, 30000);
}

void startMove(int32_t counts) {
  // The host repeats a command whose answer was lost, and that must not restart the stall timers.
  if (state == Moving && counts == goal) return;
  lastCounts = readCounts();
  goal = counts;
  direction = goal >= lastCounts.mean() ? 1 : -1;
  skewAtStart = lastCounts.left - lastCounts.right;
  lastLeftTurn = lastRightTurn = millis();
  state = Moving;
}

// A line is "<sequence> <command>[ <counts>]*<checksum>". A damaged one gets no answer and does not feed the watchdog.
void obey(char *line) {
  char *star = strchr(line, '*'), *rest;
  if (!star || strlen(star) != 3) return;
  uint8_t sum = 0;
  for (char *at = line; at < star; at++) sum ^= *at;
  long sequence = strtol(line, &rest, 10);
  if (sum != strtol(star + 1, nullptr, 16) || *rest != ' ') return;

  uint32_t echo = 0;
  switch (rest[1]) {
    case 'G': startMove(strtol(rest + 2, nullptr, 10)); break;
    case 'X': stop(Idle); break;
    case 'P': echo = state == Moving ? 0 : ping(); break;
    case 'Q': break;
    default: return;
  }

  lastHeard = millis();
  Counts counts = readCounts();
  char answer[56];
  snprintf(answer, sizeof answer, "%ld %c %ld %ld %lu", sequence, state, (long)counts.left, (long)counts.right, (unsigned long)echo);
  send(answer);
}

void control() {
  uint32_t now = millis();
  Counts counts = readCounts();

  // Only a turn towards the goal counts, so a motor or an encoder wired backwards ends as a stall and not as a runaway.
  if (direction * (counts.left - lastCounts.left) > 0) { lastLeftTurn = now; lastCounts.left = counts.left; }
  if (direction * (counts.right - lastCounts.right) > 0) { lastRightTurn = now; lastCounts.right = counts.right; }

  int32_t remaining = direction * (goal - counts.mean());
  if (remaining <= 0) return stop(Idle);
  if (now - lastHeard > HostTimeout) return stop(Abandoned);
  if (now - lastLeftTurn > StallTimeout || now - lastRightTurn > StallTimeout) return stop(Stalled);

  int16_t duty = min((int32_t)CruiseDuty, CreepDuty + DutyPerCount * min(remaining, 4095L));
  int16_t steering = constrain(SteeringPerCount * (counts.left - counts.right - skewAtStart), -CreepDuty / 3, CreepDuty / 3);
  driveMotors(direction * duty - steering, direction * duty + steering);
}

void setup() {
  // The shield keeps driving through a reset of the Arduino, so stopping it comes first.
  wdt_enable(WDTO_250MS);
  beginMotors();
  beginEncoders();
  pinMode(TriggerPin, OUTPUT);
  Serial.begin(115200);
  send("CARRIAGE 1");
}

void loop() {
  static char line[32];
  static uint8_t length;
  wdt_reset();
  if (Serial.available()) {
    char next = Serial.read();
    if (next == '\n' || next == '\r') {
      line[length] = 0;
      length = 0;
      obey(line);
    } else if (length < sizeof line - 1) {
      line[length++] = next;
    }
  }

  if (state == Moving && millis() - lastControl >= 4) {
    lastControl = millis();
    control();
  }
}
