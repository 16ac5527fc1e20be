// Terminals M1 (left) and M2 (right) of the Adafruit Motor Shield v2: a PCA9685 whose channels drive two H-bridges.
#pragma once
#include <Arduino.h>
#include <Wire.h>

const uint8_t ShieldAddress = 0x60;
const uint16_t FullyOn = 4096;

struct Bridge { uint8_t speed, forward, backward; };
const Bridge Left = { 8, 10, 9 }, Right = { 13, 11, 12 };

inline void writeRegister(uint8_t address, uint8_t value) {
  Wire.beginTransmission(ShieldAddress);
  Wire.write(address);
  Wire.write(value);
  Wire.endTransmission();
}

// Each channel has four registers from 6 on: the tick at which it goes high, then the tick at which it goes low.
inline void setChannel(uint8_t channel, uint16_t duty) {
  uint16_t high = duty == FullyOn ? FullyOn : 0, low = duty == FullyOn ? 0 : duty == 0 ? FullyOn : duty;
  const uint8_t bytes[] = { uint8_t(6 + 4 * channel), lowByte(high), highByte(high), lowByte(low), highByte(low) };
  Wire.beginTransmission(ShieldAddress);
  Wire.write(bytes, sizeof bytes);
  Wire.endTransmission();
}

// A duty of zero shorts the motor, which brakes it.
inline void setBridge(const Bridge &bridge, int16_t duty) {
  setChannel(bridge.speed, abs(duty));
  setChannel(bridge.forward, duty >= 0 ? FullyOn : 0);
  setChannel(bridge.backward, duty <= 0 ? FullyOn : 0);
}

inline void driveMotors(int16_t left, int16_t right) {
  setBridge(Left, left);
  setBridge(Right, right);
}

inline void brakeMotors() { driveMotors(0, 0); }

inline void beginMotors() {
  const uint8_t Mode = 0x00, Prescale = 0xFE, Sleep = 0x10, AutoIncrement = 0x20;
  Wire.begin();
  Wire.setClock(400000);
  Wire.setWireTimeout(3000, true);
  writeRegister(Mode, Sleep);
  writeRegister(Prescale, 3);  // about 1.5 kHz
  writeRegister(Mode, AutoIncrement);
  delay(1);
  brakeMotors();
}
