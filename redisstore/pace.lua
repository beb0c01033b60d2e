-- Paces the server KEYS[1] by the generic cell rate algorithm. A script runs
-- as one step, and reads Redis's clock, so the hosts' clocks need not agree.
--
--   take INTERVAL BURST   returns 0 and takes a turn, or returns the wait
--   pause DURATION        returns 0
--
-- Times are microseconds. "due" is when the turns granted so far will have been
-- paid for; "paused" is the end of a pause whose next turn is yet to be taken.
local second, hour = 1e6, 3600e6
local clock = redis.call('TIME')
local now = clock[1] * second + clock[2]

local state = redis.call('HMGET', KEYS[1], 'due', 'paused', 'written')
local due, paused = tonumber(state[1]) or 0, tonumber(state[2]) or 0
if (tonumber(state[3]) or 0) > now + second then
  due, paused = 0, 0 -- The clock was set back.
end

local duration = tonumber(ARGV[2])
if ARGV[1] == 'pause' then
  paused = math.max(paused, now + duration)
else
  local credit = duration * (ARGV[3] - 1)
  due = math.max(due, paused + credit) -- A pause uses up the burst.
  if due - credit > now then
    return due - credit - now
  end
  due, paused = math.max(due, now) + duration, 0
end

local function whole(n) return string.format('%.0f', n) end
redis.call('HSET', KEYS[1], 'due', whole(due), 'paused', whole(paused), 'written', whole(now))
redis.call('PEXPIRE', KEYS[1], whole((math.max(due, paused, now) - now + hour) / 1000))
return 0
