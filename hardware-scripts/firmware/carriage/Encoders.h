// Two quadrature encoders, left on D2 and D3 and right on D4 and D5, counted on every edge.
#pragma once
#include <Arduino.h>
#include <util/atomic.h>

struct Counts {
  int32_t left, right;
  int32_t mean() const { return (left + right) / 2; }
};

static volatile int32_t leftCount, rightCount;
static uint8_t lastPins;

ISR(PCINT2_vect) {
  // By old state and new state. Forward is 00, 01, 11, 10; a jump across two is left uncounted.
  static const int8_t Steps[16] = { 0, 1, -1, 0, -1, 0, 0, 1, 1, 0, 0, -1, 0, -1, 1, 0 };
  uint8_t pins = PIND >> 2;
  leftCount += Steps[(lastPins & 3) << 2 | (pins & 3)];
  rightCount += Steps[(lastPins & 12) | (pins >> 2 & 3)];
  lastPins = pins;
}

inline void beginEncoders() {
  for (uint8_t pin = 2; pin <= 5; pin++) pinMode(pin, INPUT);
  lastPins = PIND >> 2;
  PCMSK2 = 0b00111100;
  PCICR |= _BV(PCIE2);
}

inline Counts readCounts() {
  Counts counts;
  ATOMIC_BLOCK(ATOMIC_RESTORESTATE) { counts = { leftCount, rightCount }; }
  return counts;
}
